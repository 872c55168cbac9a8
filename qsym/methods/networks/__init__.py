"""Networks of exponential queues, open and closed, by their product form."""
