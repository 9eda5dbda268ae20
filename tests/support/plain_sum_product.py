"""bp-sweep-correlated's belief propagation for one shot, in plain integers. A nat is 32."""

CERTAIN = 960


def correction(x):
    """About ln(1 + exp(-x))."""
    return max(0, 22 - x // 4)


def either(a, b):
    return max(0, min(a, b) + correction(a + b) - correction(abs(a - b)))


def propagate(checks, order, watched, priors, syndrome, iterations):
    """`checks` lists the variables of each. Returns the beliefs, and the first solution or None."""
    beliefs = list(priors)
    messages = [[0] * len(variables) for variables in checks]
    solution = None
    for _ in range(iterations):
        for check in order:
            inputs = [beliefs[v] - message for v, message in zip(checks[check], messages[check])]
            least = others = CERTAIN
            for value in inputs:
                others = either(others, max(least, abs(value)))
                least = min(least, abs(value))
            is_odd = (syndrome[check] + sum(value < 0 for value in inputs)) % 2
            for k, (variable, value) in enumerate(zip(checks[check], inputs)):
                size = others if abs(value) == least else either(others, least)
                messages[check][k] = -size if is_odd != (value < 0) else size
                beliefs[variable] = value + messages[check][k]
        decisions = [belief < 0 for belief in beliefs]
        if solution is None and all(sum(decisions[v] for v in checks[c]) % 2 == syndrome[c] for c in watched):
            solution = decisions
    return beliefs, solution


def pool(beliefs):
    size = CERTAIN
    for belief in beliefs:
        size = either(size, abs(belief))
    return -size if sum(belief < 0 for belief in beliefs) % 2 else size
