"""The construction of Feldman and Cousins: the one interval that is no root of C."""
