# Everything that CI runs
check:
    bash .ci/run

# The tests alone
test:
    cargo test

# The cases under tests/cases whose names contain NAME
case NAME:
    N3FLOW_CASE={{ quote(NAME) }} cargo test -p n3flow --test cli cases

# n3flow beside its peers, which this installs. It takes the options of benches/comparison/suite.py
[positional-arguments]
compare *OPTIONS:
    cargo build --release --locked
    python3 benches/comparison/suite.py --command "${CARGO_TARGET_DIR:-target}/release/n3flow" "$@"

# The main workloads on n3flow alone, in about a minute
[positional-arguments]
bench-alone *OPTIONS:
    {{ quote(just_executable()) }} compare --output target/bench-alone --peers --parts scratch changes --repetitions 1 \
        --workloads galen brick emr lubm closure points-to contexts "$@"

# Fetch the real data of the comparison into FOLDER
fetch-data FOLDER:
    python3 benches/comparison/fetch_data.py {{ quote(FOLDER) }}

# The library's load rate, latency and memory
bench:
    cargo bench -p n3flow --bench performance

# The daemon's durable writes, restart, proofs and soak
bench-daemon:
    cargo bench -p n3flow --bench daemon

# Install with cargo and with pip, in each way that a user might, and run the examples
install-check:
    bash .ci/install

# Alerts that come and go with consultations
example:
    cargo run --release -- stream examples/emr/rules.n3 < examples/emr/changes.jsonl
