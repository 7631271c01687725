"""qlib's speed and memory beside its peers. docs/performance.md describes the method."""
