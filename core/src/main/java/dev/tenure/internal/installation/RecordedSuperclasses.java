package dev.tenure.internal.installation;

import dev.tenure.internal.storage.shadow.KeyAccess;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Records in the ledger the superclasses of each entity in a single-table or table-per-class hierarchy. With them the command line,
 * which has no entity classes, can also leave a superclass's attribute out of every export.
 */
public record RecordedSuperclasses(Installation installation) {
    private static final String KIND = "subclasses";

    private record Detail(Map<String, List<String>> superclasses) {}

    /** By the entity's name. */
    public Map<String, List<String>> superclasses() {
        return installation
                .keys()
                .ledger()
                .last(KIND, installation.instance().databaseId(), Detail.class)
                .map(Detail::superclasses)
                .orElse(Map.of());
    }

    /** Those that this application does not map stay, since their tables may. */
    public void record(KeyAccess keyAccess, Map<String, List<String>> mapped) {
        Map<String, List<String>> known = superclasses();
        Map<String, List<String>> all = new TreeMap<>(known);
        all.putAll(mapped);
        if (!all.equals(known) && keyAccess.isOwner()) {
            keyAccess.log(KIND, Map.of("database", keyAccess.instance().databaseId(), "superclasses", all));
        }
    }
}
