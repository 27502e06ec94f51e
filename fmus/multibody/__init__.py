"""The tram in MuJoCo: a stand-in for a commercial multibody export, and the adapter file that joins it."""
