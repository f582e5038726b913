"""Files: the envelope that one travels in, and the keys, transcripts and reports of a transfer."""
