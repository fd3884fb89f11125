"""Answers from a home's export whether set-back would pay; may import anything but `bench`."""
