package dev.tenure.internal.storage.format;

import dev.tenure.internal.common.SmallMap;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.schedule.RowClock;
import java.util.Map;

/**
 * What could be read of a shadow.
 *
 * @param values by today's column names; a foreign key that is held as a row id is left out
 * @param faults why each unreadable segment is so, by its id; under id 0 if the whole shadow is unreadable
 */
public record OpenShadow(
        RowValues values,
        SmallMap<Integer, Long> links,
        SmallMap<String, RowClock> clocks,
        SmallMap<Integer, SegmentState> segments,
        Map<Integer, Fault> faults) {

    /** Why a segment cannot be read. */
    public enum Fault {
        MISSING("its shadow is missing"),
        DAMAGED("its shadow fails its check"),
        KEY_UNKNOWN("the key store does not know its key"),
        KEY_DESTROYED("its key has been destroyed");

        private final String words;

        Fault(String words) {
            this.words = words;
        }

        public String words() {
            return words;
        }
    }

    public static OpenShadow unreadable(Fault fault) {
        return new OpenShadow(
                new RowValues(Map.of(), 1),
                SmallMap.empty(),
                SmallMap.empty(),
                SmallMap.empty(),
                SmallMap.<Integer, Fault>empty().with(0, fault));
    }
}
