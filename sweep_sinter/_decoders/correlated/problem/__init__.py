"""A model as the stages see it. All of this is set up once, for a model or for a kind of window.

`normalise` deals with probabilities above a half, and `decomposition` splits errors into one component for
each sector. `rounds` finds where rounds end, and `windows` makes the sliding windows. `window_tables` and
`numbering` let windows share tables. `problem`, `graph` and `sectors` have a window's check matrix and its
sectors, and `whole_model` has the way from columns back to errors.
"""
