"""Twisted's endpoint descriptions, made to work with what real hosts give them."""
