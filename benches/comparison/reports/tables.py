"""The results as Markdown. Each function makes one section."""

from collections.abc import Callable, Iterable, Sequence

from harness.engines import PEERS
from harness.results import Results, Run, Scratch
from workloads.catalogue import WORKLOADS
from workloads.shapes import SHAPES

NOT_MEASURED = "This was not measured."


def number(value: float) -> str:
    """Two digits below 1, and three from there."""
    if value >= 99.95:
        return f"{float(f'{value:.3g}'):,.0f}"
    return f"{value:.2f}" if value < 9.995 else f"{value:.1f}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    rule = "|" + "---|" * text_columns + "--:|" * (len(header) - text_columns)
    return "\n".join(["| " + " | ".join(header) + " |", rule, *lines]) if lines else NOT_MEASURED


def in_order(results: Results) -> list[tuple[str, Scratch]]:
    return [(name, results["scratch"][name]) for name in WORKLOADS if name in results["scratch"]]


def family(peer: str) -> str:
    """The name of a peer, without its mode."""
    return PEERS[peer].partition(",")[0]


def fastest(found: Scratch, among: Iterable[str] = PEERS) -> tuple[str, Run] | None:
    peers = [(peer, found["runs"][peer]) for peer in among if peer in found["runs"]]
    return min(peers, key=lambda peer: peer[1]["seconds"], default=None)


def setting(results: Results) -> str:
    about = results["setting"]
    return f"Measured with {about['version']} on {about['machine']}, with {about['workers']} threads for each engine."


def workloads(results: Results) -> str:
    rows = ([f"`{name}`", WORKLOADS[name].description, f"{found['count']:,}"] for name, found in in_order(results))
    return table(["Workload", "What it is", "Conclusions"], rows, text_columns=2)


def scratch(results: Results) -> str:
    """A column for each family of peers, which shows its fastest mode. The best time of a row is bold."""
    families = {family(peer): [mode for mode in PEERS if family(mode) == family(peer)] for peer in PEERS}
    tried = {peer for found in results["scratch"].values() for peer in [*found["runs"], *found["unfinished"]]}
    columns = {"n3flow": ["n3flow"]} | {label: peers for label, peers in families.items() if tried & set(peers)}

    def cell(found: Scratch, engines: list[str]) -> str:
        if best := fastest(found, engines):
            run = best[1]
            seconds = f"{number(run['seconds'])} s"
            is_best = len(found["runs"]) > 1 and run["seconds"] == min(
                each["seconds"] for each in found["runs"].values()
            )
            return f"{f'**{seconds}**' if is_best else seconds}, {run['mb']:,} MB"
        reasons = (found["unfinished"][engine] for engine in engines if engine in found["unfinished"])
        return next((reason if reason.startswith("over") else "failed" for reason in reasons), "")

    rows = ([f"`{name}`", *(cell(found, each) for each in columns.values())] for name, found in in_order(results))
    return table(["Workload", *columns], rows)


def changes(results: Results) -> str:
    rows = []
    for name in WORKLOADS:
        if found := results["changes"].get(name):
            missing = "no answer" if found["unfinished"] else ""
            rates = [found["waiting"], found["pipelined"], found.get("flowlog"), found.get("flowlog_merged")]
            latencies = [f"{number(found['median_ms'])} ms", f"{number(found['p99_ms'])} ms"]
            memory = [f"{found['mb']:,.0f} MB", f"{found['flowlog_mb']:,} MB" if "flowlog_mb" in found else ""]
            rows.append([f"`{name}`", *latencies, *(number(rate) if rate else missing for rate in rates), *memory])
    rate_names = ["A second, waiting", "Not waiting", "FlowLog", "FlowLog, merged"]
    return table(["Workload", "Median", "99th percentile", *rate_names, "Memory", "FlowLog's"], rows)


def shapes(results: Results) -> str:
    rows = []
    for name, found in results["shapes"].items():
        change = [f"{found['change_ms']:.2f} ms", f"{found['change_growth']:.1f}"] if "change_ms" in found else ["", ""]
        description = (SHAPES[name].__doc__ or name).splitlines()[0].removesuffix(".")
        rows.append([description, f"{found['load_s']:.2f} s", f"{found['load_growth']:.1f}", *change])
    return table(["Shape", "Load", "Growth", "One change", "Growth"], rows)


def throughput(results: Results) -> str:
    labels = {
        "changes_per_second": "Changes a second",
        "over_serial": "Times the rate of a client that waits",
        "two_over_one": "Times the rate of 1 worker on one core",
        "over_flowlog": "Times FlowLog's rate",
        "over_merged": "Times FlowLog's rate with merged commits",
        "worst_pause_ms": "The longest wait of the client that waits, in milliseconds",
        "bytes_per_fact": "Bytes of peak memory for each given or derived fact",
    }
    found = results["throughput"].get("emr", {})
    rows = ([label, number(found[key])] for key, label in labels.items() if key in found)
    return table(["200,000 changes to `emr`, sent without waiting", ""], rows)


def losses(results: Results) -> str:
    """Every measurement in which a peer does better, as a list."""
    slower, larger = [], []
    for name, found in in_order(results):
        ours = found["runs"]["n3flow"]
        if (best := fastest(found)) and best[1]["seconds"] < ours["seconds"]:
            slower.append(f"`{name}` ({family(best[0])}, {best[1]['seconds'] / ours['seconds']:.0%})")
        peer = min(found["runs"], key=lambda engine: found["runs"][engine]["mb"])
        if peer != "n3flow":
            larger.append(f"`{name}` ({family(peer)}, {found['runs'][peer]['mb'] / ours['mb']:.0%})")
    changed = results["changes"].items()
    single = [f"`{name}`" for name, found in changed if found.get("flowlog", 0) > found["waiting"]]
    merged = [f"`{name}`" for name, found in changed if found.get("flowlog_merged", 0) > found["pipelined"]]
    kinds = {
        "From scratch, a peer takes less time on": slower,
        "A peer takes less memory on": larger,
        "FlowLog is faster for one change at a time on": single,
        "FlowLog is faster if it may merge many changes into one answer on": merged,
    }
    return (
        "\n".join(f"- {start} {', '.join(names)}." for start, names in kinds.items() if names) or "Nowhere in this run."
    )


def gaps(results: Results) -> str:
    lines = [f"- `{name}` was skipped: {reason}" for name, reason in results["skipped"].items()]
    lines += [f"- `{name}` FAILED: {reason}" for name, reason in results["failed"].items()]
    for name, found in results["scratch"].items():
        lines += [
            f"- {PEERS[peer]} gave no answer on `{name}`: {reason}" for peer, reason in found["unfinished"].items()
        ]
    for name, changed in results["changes"].items():
        lines += [
            f"- FlowLog gave no answer on the changes of `{name}`: {why}" for why in changed["unfinished"].values()
        ]
    return "\n".join(lines)


SECTIONS: dict[str, Callable[[Results], str]] = {
    section.__name__: section for section in (setting, workloads, scratch, changes, shapes, throughput, losses)
}
