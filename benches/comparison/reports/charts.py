"""Bar charts as SVG. They have no background, and their colours are middle tones that show on white and on black."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from harness.engines import PEERS
from harness.results import Results
from reports.tables import fastest, in_order, number
from workloads.catalogue import WORKLOADS

TEXT, OURS, OURS_TOO, THEIRS = "#747c87", "#2f7de1", "#1f9e89", "#c77c0e"
WIDTH, LEFT, LONGEST_BAR, TOP, BAR, GAP = 770, 150, 400, 58, 16, 12


@dataclass(frozen=True)
class Bar:
    value: float
    label: str
    colour: str


def chart(title: str, subtitle: str, groups: dict[str, Sequence[Bar]], *, shares_scale: bool) -> str:
    """Horizontal bars from zero. Without a shared scale, the longest bar of each group fills the width."""
    most = max(bar.value for bars in groups.values() for bar in bars)
    parts = [
        f'<text x="8" y="20" font-size="17" font-weight="bold">{escape(title)}</text>',
        f'<text x="8" y="40">{escape(subtitle)}</text>',
    ]
    y = TOP
    for name, bars in groups.items():
        middle = y + len(bars) * BAR / 2 + 4
        parts.append(f'<text x="{LEFT - 10}" y="{middle:g}" text-anchor="end" font-weight="bold">{escape(name)}</text>')
        for bar in bars:
            length = max(1, LONGEST_BAR * bar.value / (most if shares_scale else max(each.value for each in bars)))
            parts.append(
                f'<rect x="{LEFT}" y="{y}" width="{length:.1f}" height="{BAR - 2}" rx="2" fill="{bar.colour}"/>'
            )
            parts.append(f'<text x="{LEFT + length + 6:.1f}" y="{y + 12}">{escape(bar.label)}</text>')
            y += BAR
        y += GAP
    start = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y}" viewBox="0 0 {WIDTH} {y}" role="img"'
        f' font-family="Helvetica, Arial, sans-serif" font-size="13" fill="{TEXT}">'
    )
    return "\n".join([start, f"<title>{escape(title)}</title>", *parts, "</svg>\n"])


def charts(results: Results) -> dict[str, str]:
    """Each chart that has something to show, by the name of its file."""
    times: dict[str, Sequence[Bar]] = {}
    memory: dict[str, Sequence[Bar]] = {}
    rates: dict[str, Sequence[Bar]] = {}
    for name, found in in_order(results):
        runs = [("n3flow", found["runs"]["n3flow"], OURS)]
        if best := fastest(found):
            runs.append((PEERS[best[0]], best[1], THEIRS))
        times[name] = [Bar(run["seconds"], f"{number(run['seconds'])} s · {who}", colour) for who, run, colour in runs]
        memory[name] = [Bar(run["mb"], f"{run['mb']:,} MB · {who}", colour) for who, run, colour in runs]
    for name in WORKLOADS:
        if changed := results["changes"].get(name):
            clients = [
                (changed["pipelined"], "n3flow, not waiting", OURS_TOO),
                (changed["waiting"], "n3flow, waiting", OURS),
                (changed.get("flowlog"), "FlowLog", THEIRS),
            ]
            rates[name] = [Bar(rate, f"{number(rate)} · {who}", colour) for rate, who, colour in clients if rate]
    described = [
        ("scratch.svg", "Time from scratch", "Beside the fastest peer. Shorter is better.", times, True),
        ("memory.svg", "Peak memory from scratch", "Beside the fastest peer. Shorter is better.", memory, True),
        (
            "changes.svg",
            "Changes a second, each with its own answer",
            "Longer is better. Each workload has its own scale.",
            rates,
            False,
        ),
    ]
    return {
        file: chart(title, subtitle, groups, shares_scale=shares_scale)
        for file, title, subtitle, groups, shares_scale in described
        if groups
    }
