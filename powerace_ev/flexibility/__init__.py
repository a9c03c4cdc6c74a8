"""Flexibility profiles, their aggregation and their exports.

Equations and tables are those of Wulff et al. (2021), on VencoPy. Those of the savings and their
linear programs are from Usmani and Morales-España, on ChaProEV.
"""
