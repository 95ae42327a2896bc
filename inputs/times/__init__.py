"""Dates, clock times and zones as files write them, into intervals in UTC."""
