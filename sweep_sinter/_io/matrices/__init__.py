"""Check matrices, in the files that people save them in. A file is read exactly, or refused.

In text, every line must be a row, a comment after `#`, `%` or `//`, or a title or header above the rows. A
title has words, does not start as a row does, and has fewer than half as many zeros and ones as a row. A line
that gives the matrix's shape is a title too.
"""
