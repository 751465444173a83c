"""Let ParaView 5.11 load Python plugins: its loader imports a function that Python 3.11 has dropped.

This has to run as Python starts, on every rank. Inside the plugin it would come too late.
"""

import inspect

vars(inspect).setdefault("getargspec", inspect.getfullargspec)
