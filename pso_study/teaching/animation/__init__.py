"""Pictures of the swarm at work.

`plane` draws any problem of two variables and any `Generation`, from the samples of `terrain`.
`story` chooses a run's frames, `camera` aims them, and `motion` fills the gaps between them.
`scene` draws a frame on two `panel`s, with its `trace`. `animation` makes a `gif` of one run,
`side_by_side` of two, and `widgets` a player and an explorer.
"""
