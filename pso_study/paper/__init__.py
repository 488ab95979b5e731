"""The paper's tables, and the experiments behind the verdict on it: one file for each question.

published         what does the paper report? `table1` and `layout` set our results beside it
table2            what do our runs come to, in the figures that the paper uses?
matching          do we match Table 2? This is the one verdict on it
convergence       how does a run get there, and what happens `inside` its swarm?
quoted            does PSO+ beat the results that `tables3_4` quote?
consistency       which published rows contradict themselves?
witness           what does the authors' own program give?
readings          what is our reconstruction of the authors' setup? `authors` holds its facts
interpretations   how much do support points help, across the paper's interpretations?
comparison        where does PSO+ stand among our versions of the other algorithms?
"""
