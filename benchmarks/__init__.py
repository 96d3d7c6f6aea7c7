"""Speed and memory, beside independent solvers. Run `python -m benchmarks [NAME ...]`."""
