# How many trains a day can the network carry, and which closure hurts most?
#
# Figure 26 of Boldyreff, "Determination of the maximal steady state flow of traffic through a railroad
# network" (RAND, 1955). Cells that are shifted in the scan are restored by symmetry.
name: boldyreff-network
model: max_flow

inputs:
  links: links.csv

parameters:                     # the base scenario
  origins: [O]
  terminals: [T]

grid:
  closed: {every: link}         # each link alone; {every: pair} closes two at a time
