package dev.tenure.internal.storage.format;

import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntFunction;

/** A shadow that comes from a dump and not from a database. */
public record DumpedShadow(Shadow shadow) {
    public static DumpedShadow of(long rowId, int layout, byte[] segments) {
        return new DumpedShadow(Shadow.decode(rowId, layout, segments));
    }

    public List<Long> keyIds() {
        return shadow.parts().stream()
                .map(part -> part.state().keyId())
                .filter(id -> id != 0)
                .toList();
    }

    /** How many shadows of a table fail their check, as far as the keys can tell. The table is asked for as each layout has it. */
    public static long damaged(
            List<DumpedShadow> shadows, IntFunction<PolicedTable> tables, Map<Long, KeyLookup> keys) {
        Map<Integer, Sealer> sealers = new HashMap<>();
        IntFunction<Sealer> layouts =
                layout -> sealers.computeIfAbsent(layout, any -> new Sealer(tables.apply(layout)));
        return shadows.stream()
                .filter(dumped -> layouts.apply(dumped.shadow.layout())
                        .open(dumped.shadow, keyId -> Objects.requireNonNull(keys.get(keyId)), layouts)
                        .faults()
                        .containsValue(OpenShadow.Fault.DAMAGED))
                .count();
    }
}
