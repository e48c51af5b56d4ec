package dev.tenure.internal.installation;

import dev.tenure.internal.keys.store.StoredLedger;
import dev.tenure.internal.storage.shadow.KeyAccess;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * The superclasses of each entity that has a whole table of its own. The ledger has them, so that a superclass's attribute is left out of
 * every export, on the command line too.
 */
public record StatedSubclasses(Installation installation) {
    private static final String KIND = "subclasses";

    private record Detail(Map<String, List<String>> superclasses) {}

    /** By the entity's name. */
    public Map<String, List<String>> superclasses() {
        return installation
                .keys()
                .ledger()
                .last(KIND, installation.instance().databaseId())
                .flatMap(entry -> StoredLedger.detail(entry, Detail.class))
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
