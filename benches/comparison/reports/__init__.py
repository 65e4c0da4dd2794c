"""Turns results into tables and charts."""
