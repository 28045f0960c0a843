"""Things by name: the codes, what a decoder is, our decoders, and a user's."""
