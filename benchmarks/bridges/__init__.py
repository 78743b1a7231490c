"""Checks of the bridges that take too long for the tests."""
