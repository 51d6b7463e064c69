"""The ways in which a truck works: plain trips, planned shifts, and trips made legal."""
