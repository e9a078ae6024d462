"""In-process episodes, and the metrics, reports and benchmarks made from them."""
