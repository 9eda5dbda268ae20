"""Check matrices, in the files that people save them in. A file is read exactly, or refused."""
