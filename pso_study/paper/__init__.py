"""The paper's tables, and the experiments behind the verdict on it: one file for each question.

published       what does the paper report? `table1` and `layout` set our results beside it
table2          what do our runs come to, in the figures that the paper uses?
readings        what is our reconstruction of the authors' setup? `authors` holds its facts
matching        do we match Table 2? This is the one verdict on it
success         how often is a run as good as a published figure, and at what `cost`?
convergence     how does a run get there, and what happens `inside` its swarm?
quoted          does PSO+ beat the results that `tables3_4` quote?
support_effect  by how much do support points help, and why?
start           is the collinear start cheaper than rejection sampling, and at what price?
consistency     which published rows contradict themselves?
witness         what does the authors' own program give?
claims          which of the paper's claims survive `resampling` our runs?
"""
