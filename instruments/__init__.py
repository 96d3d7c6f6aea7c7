"""Network analysers over VISA, and a simulated one."""
