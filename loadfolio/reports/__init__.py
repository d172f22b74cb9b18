"""Tables in, HTML out.

The modules here are the kit: `page` has a report's parts, `charts` and `words` draw and word them, and
`render` writes the file. Each folder holds the sections of one report.
"""
