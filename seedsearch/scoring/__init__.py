"""Substitution matrices and gap costs."""
