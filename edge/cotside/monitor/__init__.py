"""The bedside monitor: live EEG in; alarms, a page and a durable log out."""
