"""The two lidars: where their points lie round the chair, and whether a motion would meet one."""
