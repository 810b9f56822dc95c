"""Checking and fixing one file. Every host goes through it."""
