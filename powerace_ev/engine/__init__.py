"""The arrays behind the agents, and the compiled day that runs on them."""
