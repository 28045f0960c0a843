"""A user's code as a decoder or a rule. Three contracts hold here.

- A decoder gets one frame a call, unless it rejects one frame: batching.py.
- Code that a flag names runs in fresh processes of its own: named.py.
- What cannot be looked into has no fingerprint, and so continues no counts: fingerprints.py.
"""
