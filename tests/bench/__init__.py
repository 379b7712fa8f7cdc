"""The gateway, a Python bridge and a C pass-through on the same load. See docs/performance.md."""
