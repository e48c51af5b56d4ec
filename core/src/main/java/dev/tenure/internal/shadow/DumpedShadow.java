package dev.tenure.internal.shadow;

import dev.tenure.internal.keystore.KeyLookup;
import dev.tenure.internal.model.PolicedTable;
import java.util.List;
import java.util.Map;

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

    /** Whether it fails its check, as far as the keys can tell. */
    public boolean damaged(PolicedTable table, Map<Long, KeyLookup> keys) {
        return new Sealer(table).open(shadow, keys).faults().containsValue(OpenShadow.Fault.DAMAGED);
    }
}
