"""The process and its resources: threads, memory, locks, atomic files and limits of size.

Nothing here is about weather.
"""
