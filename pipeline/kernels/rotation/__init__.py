"""The test `rotation`: the rotation interval of a Lorenz map or a circle map of degree one."""
