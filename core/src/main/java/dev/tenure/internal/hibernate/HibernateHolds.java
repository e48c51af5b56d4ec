package dev.tenure.internal.hibernate;

import dev.tenure.Hold;
import dev.tenure.HoldReceipt;
import dev.tenure.Holds;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.List;

/** The public API's holds, which name rows by entity class and id. */
record HibernateHolds(HibernateTenure tenure) implements Holds {
    @Override
    public HoldReceipt place(String name, Class<?> entity, Object id, String reason) {
        return tenure.callOn(entity, (engine, rows) -> {
            RowKey key = rows.key(entity, id);
            return engine.holds().place(name, rows.table(entity), space -> List.of(key), reason);
        });
    }

    @Override
    public HoldReceipt placeWhere(String name, Class<?> entity, String condition, String reason) {
        return tenure.call((engine, rows) -> {
            PolicedTable table = rows.table(entity);
            return engine.holds().place(name, table, space -> rows.keysWhere(space, entity, table, condition), reason);
        });
    }

    @Override
    public void release(String name, String reason) {
        tenure.call((engine, rows) -> {
            engine.holds().release(name, reason);
            if (tenure.access().neverCommits()) {
                engine.spaces()
                        .execute(space -> space.legalRequests().all().stream()
                                .filter(request ->
                                        request.released() && request.name().equals(name))
                                .forEach(request -> space.keys()
                                        .legalRequests()
                                        .release(space.instance().databaseId(), request, reason, space.now())));
            }
            return true;
        });
    }

    @Override
    public List<Hold> list() {
        return tenure.call((engine, rows) -> engine.holds().list());
    }
}
