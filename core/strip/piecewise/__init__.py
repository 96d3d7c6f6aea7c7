"""The fast method for corners and for users' points: polynomials on graded panels."""
