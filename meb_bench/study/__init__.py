"""The harness behind `compare`: trials, the processes that run them, the store and the scores."""
