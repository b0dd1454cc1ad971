"""Hand maps: what each gesture makes a hand do."""
