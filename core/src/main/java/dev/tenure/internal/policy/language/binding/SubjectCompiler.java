package dev.tenure.internal.policy.language.binding;

import dev.tenure.internal.common.Spelling;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.language.Position;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Resolves a CREATE SUBJECT or DROP SUBJECT statement to a link between two of the database's tables.
 *
 * @param absent what is said of a table that is not there
 */
record SubjectCompiler(Dialect dialect, Schema schema, String absent) {
    /** A link that was declared already is returned as it was. */
    Link link(Instruction.Subject subject, List<Link> foreignKeys, List<Link> declared) {
        TableShape table = QueryScope.table(subject.table(), schema, dialect, absent);
        Position at = subject.columns().get(0).at();
        Set<String> columns = subject.columns().stream()
                .map(name -> find(table, name).orElse(name.text()))
                .collect(Collectors.toSet());
        Predicate<Link> named = link ->
                link.child().equals(table.name()) && Set.copyOf(link.columns()).equals(columns);
        if (!subject.parent().isEmpty()) {
            Link plain = plain(subject, table);
            if (Stream.concat(foreignKeys.stream(), declared.stream())
                    .filter(named)
                    .anyMatch(link -> !link.leadsLike(plain))) {
                throw at.refuse("this column points to another table already. Check the table after REFERENCES.");
            }
            return declared.stream().filter(named).findFirst().orElse(plain);
        }
        List<List<String>> others = foreignKeys.stream()
                .filter(link -> link.child().equals(table.name()))
                .map(Link::columns)
                .toList();
        return Stream.concat(declared.stream(), foreignKeys.stream())
                .filter(named)
                .findFirst()
                .orElseThrow(() -> at.refuse("these are not the columns of a foreign key from " + table.name()
                        + " to a primary key. " + (others.isEmpty() ? "Declare one first" : "Choose from " + others)
                        + ", or add REFERENCES and the subject's table."));
    }

    private Link plain(Instruction.Subject subject, TableShape table) {
        TableShape parent = QueryScope.table(subject.parent(), schema, dialect, absent);
        Identifier by = subject.by();
        if (subject.columns().size() > 1
                || parent.key().isEmpty()
                || (by == null && parent.key().size() > 1)) {
            throw subject.parent()
                    .get(0)
                    .at()
                    .refuse(
                            "REFERENCES links one column to the id or a unique column of a table with a primary key. Name that column, or declare a foreign key.");
        }
        return new Link(
                table.name(),
                List.of(column(table, subject.columns().get(0))),
                parent.name(),
                by == null ? parent.key().get(0) : column(parent, by));
    }

    private String column(TableShape table, Identifier name) {
        return find(table, name)
                .orElseThrow(() -> name.at()
                        .refuse(table.name() + " has no column " + name + ". "
                                + Spelling.suggest(
                                        name.brief(),
                                        table.columns().stream()
                                                .map(Column::name)
                                                .toList())));
    }

    private Optional<String> find(TableShape table, Identifier name) {
        return name.pick(table.columns(), Column::name, dialect::fold).stream()
                .map(Column::name)
                .findFirst();
    }
}
