package dev.tenure.internal.hibernate.annotations;

import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.Attribute;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.hibernate.metamodel.mapping.EntityVersionMapping;
import org.hibernate.persister.entity.EntityPersister;

/** Names the entities whose instances, if they were loaded before a purge, can write the purged values back. */
record WriteBackWarnings(Mappings mappings, Catalog catalog) {

    Optional<String> of(EntityPersister entity) {
        String name = Mappings.name(entity);
        boolean inserts = catalog.find(mappings.mainTable(entity))
                        .filter(PolicedTable::purgeable)
                        .isPresent()
                && !tellsPurgedFromNew(entity);
        if (entity.isMutable() && !entity.isVersioned() && losesValuesAndStays(entity)) {
            return Optional.of(name
                    + " has no @Version, so an instance that was loaded before a purge can write the purged values back. Add @Version"
                    + (inserts ? " on an Integer or Long with no initial value." : "."));
        }
        return inserts
                ? Optional.of(name
                        + " has an assigned id and no @Version that is null in a new instance, so saving an instance that was loaded before a purge inserts the purged row again."
                        + " Put @Version on an Integer or Long with no initial value, or generate the id.")
                : Optional.empty();
    }

    /** When a merge finds no row, it inserts one, unless the version or else the id shows that the instance was stored before. */
    private static boolean tellsPurgedFromNew(EntityPersister entity) {
        EntityVersionMapping version = entity.getVersionMapping();
        Boolean unsaved = version == null ? null : version.getUnsavedStrategy().isUnsaved(Long.MAX_VALUE);
        return Boolean.FALSE.equals(
                unsaved != null
                        ? unsaved
                        : entity.getIdentifierMapping().getUnsavedStrategy().isUnsaved(Long.MAX_VALUE));
    }

    private boolean losesValuesAndStays(EntityPersister entity) {
        List<PolicedTable> tables = mappings.tables(entity).stream()
                .flatMap(table -> catalog.find(table).stream())
                .toList();
        // A retention, or a held row that points to it, keeps the key of a row whose other values go.
        boolean stays = tables.stream().noneMatch(PolicedTable::purgeable)
                || tables.stream()
                        .anyMatch(table -> !catalog.retainCovers(table.name()).isEmpty()
                                || catalog.referencesTo(table.name()).stream()
                                        .anyMatch(reference -> reference.role() == LinkRole.PLAIN));
        boolean unlinked = tables.stream()
                .flatMap(table -> table.references().stream())
                .anyMatch(reference -> reference.byRowId() && !reference.required());
        boolean columns = tables.stream()
                .flatMap(table -> purges(table.name()))
                .anyMatch(cover -> cover.wholeRow() ? stays : !cover.columns().isEmpty());
        boolean collections = mappings.attributes(entity).stream()
                .filter(Attribute::ownsTable)
                .flatMap(attribute -> purges(attribute.hops().get(0).key().child()))
                .anyMatch(cover -> stays
                        || tables.stream()
                                .flatMap(table -> purges(table.name()))
                                .noneMatch(own ->
                                        own.wholeRow() && catalog.rule(own).equals(catalog.rule(cover))));
        return unlinked || columns || collections;
    }

    private Stream<CoveredColumns> purges(TableName table) {
        return catalog.covers(table).stream()
                .filter(cover -> catalog.rule(cover).purges());
    }
}
