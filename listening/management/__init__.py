"""The `concord` commands, and the options that they share.

`concord --help` imports every command, so a command imports what is slow to load, such as pandas
or the server, only once it runs.
"""
