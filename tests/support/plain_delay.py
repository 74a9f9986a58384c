"""The delay equations written out case by case, in the paper's symbols. Shares no code with either solver."""

import itertools
import math

EPS = 1e-6


def platoon(R1, G, t, P, N, green, weights, shared):
    """The case, and its person-seconds."""
    s, C, t_next = green.saturation_vps, green.cycle_s, green.next_start_s
    early, clears, in_time = t <= R1 + N / s + EPS, N / s <= G + EPS, t <= R1 + G + EPS
    head = tail = 0
    if early and clears and G * s - N >= P:
        case, head = "P1", P * (R1 + N / s - t)
    elif early and clears:
        case, head, tail = "P2", P * (R1 + N / s - t), (P - G * s + N) * max(0, C - N / s)
    elif in_time and not clears:
        case, head, tail = "P3", P * (R1 + G - t), P * (t_next - R1 - G if weights.extended else green.red_s)
    elif in_time and (R1 + G - t) * s >= P:
        case = "P4"
    elif in_time:
        case, tail = "P5", (P - (R1 + G - t) * s) * (green.red_s if shared else max(0, t_next - t))
    else:
        case, tail = "P6", P * (green.red_s if shared and not weights.extended else max(0, t_next - t))
    return case, weights.car_persons * (
        weights.head_penalty * head + weights.tail_penalty * tail / (1 - green.flow_ratio)
    )


def residual(R1, G, green, weights):
    N, s = green.residual_veh, green.saturation_vps
    if G * s >= N:
        return "R1", weights.car_persons * N * (R1 - green.origin_s)
    return "R2", weights.car_persons * (N * (R1 - green.origin_s) + (N - G * s) * green.cycle_s)


def bus(R1, G, t, N, green, weights):
    s, t_next = green.saturation_vps, green.next_start_s
    if t > t_next + EPS:
        return "later", 0
    if N / s > G + EPS:
        return "T2", t_next - t + (N / s - G if weights.extended else 0)
    if t <= R1 + N / s + EPS:
        return "T1", R1 + N / s - t
    if t <= R1 + G + EPS:
        return "T3", 0
    return "T4", t_next - t + green.flow_ratio * (t - R1 - G)


def timing(green, ends):
    start, end = (m.offset_s + (0 if m.stage is None else ends[m.stage]) for m in (green.start, green.end))
    return start, end - start


def terms(problem, ends):
    w = problem.weights
    for v, side in enumerate(problem.sides):
        for green in side.greens:
            R1, G = timing(green, ends[v])
            yield residual(R1, G, green, w)
            for t, P, N in green.platoons.tolist():
                yield platoon(R1, G, t, P, N, green, w, shared=False)
            for t, weight, N in green.buses.tolist():
                case, delay = bus(R1, G, t, N, green, w)
                yield case, weight * delay
        for item in side.shared:
            source, green = problem.sides[1 - v].greens[item.upstream_green], side.greens[item.green]
            R1_u, G_u = timing(source, ends[1 - v])
            t_u, N_u = item.upstream_arrival_s, item.upstream_ahead_veh
            if not item.is_bus:
                case = "P1" if t_u == -math.inf else platoon(R1_u, G_u, t_u, 1, N_u, source, w, False)[0]
                t = (t_u if case in ("P4", "P5") else R1_u) + item.travel_s
                yield platoon(*timing(green, ends[v]), t, item.amount, item.ahead_veh, green, w, shared=True)
                continue
            case, waited = bus(R1_u, G_u, t_u, N_u, source, w)
            if case in ("T1", "T3"):
                case, delay = bus(*timing(green, ends[v]), t_u + waited + item.travel_s, item.ahead_veh, green, w)
                yield case, item.amount * delay
            else:
                yield "missed", item.amount * item.missed_delay_s


def total(problem, ends):
    return sum(delay for _, delay in terms(problem, ends))


def every_split(window):
    ranges = [range(low, high + 1) for low, high in zip(window.earliest_end_s, window.latest_end_s, strict=True)]
    return [ends for ends in itertools.product(*ranges) if allowed(window, ends)]


def allowed(window, ends):
    spans = [after - before for before, after in itertools.pairwise(ends)]
    values = zip(
        window.shortest_s[1:] + window.earliest_end_s,
        [*spans, *ends],
        window.longest_s[1:] + window.latest_end_s,
        strict=True,
    )
    return all(low <= value <= high for low, value, high in values)


def least(problem):
    return min(
        total(problem, ends) for ends in itertools.product(*(every_split(side.window) for side in problem.sides))
    )
