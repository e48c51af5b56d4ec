package dev.tenure.internal.hibernate.annotations;

import dev.tenure.TenureException;
import dev.tenure.annotations.DataSubject;
import dev.tenure.internal.common.Spelling;
import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.Attribute;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.TableFacts;
import java.util.List;
import org.hibernate.persister.entity.EntityPersister;

/** Reads {@link DataSubject} on an attribute that is no association. */
record PlainSubject(Mappings mappings) {
    TableFacts.Association of(Attribute attribute, DataSubject given) {
        if (!attribute.hops().isEmpty() || attribute.columns().size() != 1) {
            throw new TenureException(
                    "it names an entity, which is for a plain attribute in one column. On an association, give it no element.");
        }
        EntityPersister subject = mappings.entities().stream()
                .filter(entity -> entity.getMappedClass() == given.value())
                .findFirst()
                .orElseThrow(() -> new TenureException((given.value() == void.class
                                ? "it names no class"
                                : given.value().getSimpleName() + " is no entity with a table")
                        + ". Give the data subject's entity as its value."));
        TableName table = mappings.mainTable(subject);
        List<String> columns = mappings.key(table);
        if (!given.by().isEmpty()) {
            List<Attribute> plain = mappings.attributes(subject).stream()
                    .filter(other -> other.hops().isEmpty() && other.columns().size() == 1)
                    .toList();
            Attribute by = plain.stream()
                    .filter(other -> other.path().equals(given.by()))
                    .findFirst()
                    .orElseThrow(() -> new TenureException(
                            Mappings.name(subject) + " has no plain attribute \"" + given.by() + "\". "
                                    + Spelling.suggest(
                                            given.by(),
                                            plain.stream().map(Attribute::path).toList())));
            table = by.table();
            columns = by.columns();
        } else if (columns.size() != 1) {
            throw new TenureException("the id of " + Mappings.name(subject)
                    + " has several columns. Map an association, or name a unique attribute with by.");
        }
        return new TableFacts.Association(
                new ForeignKey(attribute.table(), attribute.columns(), table, columns, ForeignKey.OnDelete.NOTHING),
                LinkRole.PLAIN,
                true,
                false,
                false);
    }
}
