"""One way for all the tests of a function to go."""

from pyflow.paths.diagram import TRUE, Diagram, Formula, Subject
from pyflow.paths.samples import Sample


class Example:
    """A sample of each subject: the one that is chosen for it, or else its first."""

    def __init__(self, diagram: Diagram, chosen: dict[Subject, Sample]) -> None:
        self._diagram = diagram
        self.chosen = chosen
        self.read: dict[Subject, Sample] = {}
        """The samples that `holds` has needed, in that order. A name comes after the subjects that decide it."""

    def holds(self, formula: Formula) -> bool:
        nodes, atoms, read = self._diagram.nodes, self._diagram.atoms, self.read
        while formula > TRUE:
            level, low, high = nodes[formula]
            subject, test, _ = atoms[level]
            if subject not in read:
                read[subject] = self._sample_of(subject)
            formula = high if test.holds(read[subject]) else low
        return formula == TRUE

    def change_to(self, other: "Example") -> set[Subject]:
        """Take the other's choices. This gives the subjects in `read` that now have another sample."""
        subjects = [subject for subject in (*self.chosen, *other.chosen) if subject in self.read]
        self.chosen = other.chosen
        return {subject for subject in subjects if not self.read[subject].is_same(self._sample_of(subject))}

    def _sample_of(self, subject: Subject) -> Sample:
        if subject.definition is not None:
            return Sample(self.holds(subject.definition))
        if subject in self.chosen:
            return self.chosen[subject]
        return subject.samples[0] if subject.samples else Sample(None)
