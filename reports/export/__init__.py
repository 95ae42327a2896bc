"""Tables for spreadsheets, and figures for papers."""
