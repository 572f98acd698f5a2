"""The test `lyapunov`, and the slopes that it averages."""
