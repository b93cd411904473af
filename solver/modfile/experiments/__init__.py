"""The deterministic experiments that a file sets up: perfect foresight, and OccBin."""
