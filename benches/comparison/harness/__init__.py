"""Runs n3flow and its peers, and checks their answers."""
