"""Speed and memory. Run with `make bench` on a machine that is otherwise idle."""
