"""A sample of a job's own reads goes in. What its libraries and its organism are like comes out."""
