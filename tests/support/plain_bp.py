"""bp-sweep's belief propagation for one shot, in plain integers, with checks updated colour by colour."""

import collections


def saturate(value):
    return max(-128, min(127, value))


def colour_classes(checks):
    colours = []
    for faces in checks:
        taken = {colour for colour, other in zip(colours, checks) if set(faces) & set(other)}
        colours.append(min(set(range(len(taken) + 1)) - taken))
    return [[c for c, colour in enumerate(colours) if colour == k] for k in range(max(colours) + 1)]


def plain_bp(checks, events, face_prior, measurement_prior, window, iterations, readout_iterations):
    """`checks` lists each check's faces; `events` is (rounds + 1, checks). Gives the faces of each commit."""
    order = [check for members in colour_classes(checks) for check in members]
    degree = max(map(len, checks))
    faces = {face for row in checks for face in row}
    checks = [[*row, *((c, k) for k in range(degree - len(row)))] for c, row in enumerate(checks)]
    last = len(events) - 1
    syndromes = [list(map(int, row)) for row in events]
    belief, message = {}, collections.defaultdict(int)
    for t in range(last + 1):
        belief |= {(t, "face", face): face_prior if face in faces else 127 for row in checks for face in row}
        belief |= {(t, "measurement", c): measurement_prior if t < last else 127 for c in order}

    def update(t, c, noisy_rounds):
        variables = [(t, "face", face) for face in checks[c]] + [(u, "measurement", c) for u in noisy_rounds]
        own = {v: message[t, c, v] if noisy_rounds else (22 * message[t, c, v] + 8) // 16 for v in variables}
        incoming = {v: saturate(belief[v] - own[v]) for v in variables}
        for v in variables:
            others = [incoming[u] for u in variables if u != v]
            size = min(33, *map(abs, others))
            size -= (3 * size + 8) // 16 if noisy_rounds else (size + 2) // 4
            new = -size if (syndromes[t][c] + sum(value < 0 for value in others)) % 2 else size
            belief[v] = saturate(saturate(belief[v] - message[t, c, v]) + new)
            message[t, c, v] = new

    commits = []

    def iterate(newest):
        oldest = len(commits)
        for _ in range(iterations):
            for t in range(newest, oldest - 1, -1):
                for c in order:
                    update(t, c, [t] if t == oldest else [t, t - 1])

    def commit():
        t = len(commits)
        commits.append({face for face in faces if belief[t, "face", face] < 0})
        if t < last:
            for c in order:
                syndromes[t + 1][c] ^= syndromes[t][c] ^ len(commits[t].intersection(checks[c])) % 2
            for face in faces:
                confidence = (6 * min(60, abs(belief[t, "face", face])) + 8) // 16 + 2
                heard = sum(message[t + 1, c, (t + 1, "face", face)] for c in order if face in checks[c])
                belief[t + 1, "face", face] = min(face_prior, confidence) + heard

    for newest in range(last + 1):
        if newest >= window:
            commit()
        if newest < last:
            iterate(newest)
    while len(commits) < last:
        iterate(last)
        commit()
    for _ in range(readout_iterations):
        for c in order:
            update(last, c, [])
    commit()
    return commits
