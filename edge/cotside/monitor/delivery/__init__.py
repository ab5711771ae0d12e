"""Getting alarms to a program or a server, whatever fails on the way."""
