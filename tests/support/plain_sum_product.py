"""bp-sweep-correlated's belief propagation for one shot, in plain integers. A nat is 32."""


def either(a, b, ln_2=22):
    def correction(x):
        """About ln(1 + exp(-x))."""
        return max(0, ln_2 - x // 4)

    return max(0, min(a, b) + correction(a + b) - correction(abs(a - b)))


def roughly_either(a, b, ln_2=22):
    return min(a, b, max(0, (a + b + 1) // 2 - ln_2 - ln_2 // 4))


def propagate(checks, priors, syndrome, rule, iterations):
    """`checks` lists the variables of each. Returns the posterior LLRs."""
    posteriors = list(priors)
    messages = [[0] * len(variables) for variables in checks]
    for _ in range(iterations):
        for variables, sent, event in zip(checks, messages, syndrome):
            rests = [posteriors[v] - message for v, message in zip(variables, sent)]
            heard = [rest - message * rule.echo // 65536 for rest, message in zip(rests, sent)]
            combine = roughly_either if len(variables) > rule.busy else either
            least = others = rule.cap
            sizes = [abs(value) for value in heard]
            if len(sizes) % 2:
                least = min(least, sizes.pop(0))
            for low, high in map(sorted, zip(sizes[::2], sizes[1::2])):
                others = combine(others, combine(high, max(least, low), rule.ln_2), rule.ln_2)
                least = min(least, low)
            is_odd = (event + sum(value < 0 for value in heard)) % 2
            for k, value in enumerate(heard):
                size = others if abs(value) == least else either(others, least, rule.ln_2)
                size -= size * rule.damping // 65536
                sent[k] = -size if is_odd != (value < 0) else size
                posteriors[variables[k]] = rests[k] + sent[k]
    return posteriors
