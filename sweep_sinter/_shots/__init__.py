"""Getting shots to a decoder: from recorded events, or by drawing the noise.

For a rare fault, a Poisson number of flips lands on uniformly chosen bits, with the mean set so that each bit
is flipped an odd number of times with probability p. For a common one, each word of 64 shots draws its own
Poisson number, a vector at a time. The few words with over four flips get the rest after their tile, so that
the inner loop has no branch to mispredict. Both are exact to 40 bits. The second is the quicker above p =
0.009 with AVX-512, and above 0.04 without.
"""
