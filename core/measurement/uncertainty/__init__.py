"""The uncertainty budget of a fit (JCGM 100), and how it is printed."""
