"""The heartbeat-evoked potential, and its test against surrogate beats."""
