package dev.tenure.property;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.property.HistoryTest.Item;
import dev.tenure.property.HistoryTest.Owner;
import dev.tenure.support.App;
import jakarta.persistence.criteria.CriteriaBuilder;
import jakarta.persistence.criteria.CriteriaDelete;
import jakarta.persistence.criteria.CriteriaUpdate;
import java.time.LocalDate;
import java.util.function.Consumer;

/** The ways to write a row. Each gives the same result. */
enum WritePath {
    SESSION,
    STATELESS,
    HQL,
    CRITERIA,
    NATIVE,
    OUTSIDE;

    void insert(App app, Object entity, String sql) {
        switch (this) {
            case SESSION -> app.persist(entity);
            case STATELESS -> app.factory().inStatelessTransaction(session -> session.upsert(entity));
            default -> run(app, sql, sql);
        }
    }

    /** Sets an attribute whose column has the same name. */
    void set(App app, Class<?> type, long id, String attribute, Object value) {
        Consumer<Object> change = entity -> {
            try {
                java.lang.reflect.Field field =
                        (entity instanceof Owner ? Owner.class : Item.class).getDeclaredField(attribute);
                field.set(entity, value);
            } catch (ReflectiveOperationException e) {
                throw new AssertionError(e);
            }
        };
        String update = "update " + table(type) + " set " + attribute + " = %s where id = " + id;
        switch (this) {
            case SESSION -> app.tx(session -> change.accept(session.find(type, id)));
            case STATELESS ->
                app.factory().inStatelessTransaction(session -> {
                    Object entity = session.get(type, id);
                    change.accept(entity);
                    session.update(entity);
                });
            case CRITERIA ->
                app.tx(session -> session.createMutationQuery(criteriaUpdate(session.getCriteriaBuilder(), type, id)
                                .set(attribute, value))
                        .executeUpdate());
            default ->
                run(
                        app,
                        update.formatted(literal(value).replace("'", value instanceof LocalDate ? "" : "'")),
                        update.formatted(literal(value)));
        }
    }

    void delete(App app, Class<?> type, long id) {
        String delete = "delete from " + table(type) + " where id = " + id;
        switch (this) {
            case SESSION -> app.remove(type, id);
            case STATELESS -> app.factory().inStatelessTransaction(session -> session.delete(session.get(type, id)));
            case CRITERIA ->
                app.tx(session -> session.createMutationQuery(criteriaDelete(session.getCriteriaBuilder(), type, id))
                        .executeUpdate());
            default -> run(app, delete, delete);
        }
    }

    private static <T> CriteriaUpdate<T> criteriaUpdate(CriteriaBuilder builder, Class<T> type, long id) {
        CriteriaUpdate<T> update = builder.createCriteriaUpdate(type);
        return update.where(builder.equal(update.from(type).get("id"), id));
    }

    private static <T> CriteriaDelete<T> criteriaDelete(CriteriaBuilder builder, Class<T> type, long id) {
        CriteriaDelete<T> delete = builder.createCriteriaDelete(type);
        return delete.where(builder.equal(delete.from(type).get("id"), id));
    }

    static String literal(Object value) {
        return value instanceof LocalDate
                ? "date '" + value + "'"
                : value instanceof String ? "'" + value + "'" : String.valueOf(value);
    }

    private void run(App app, String hql, String sql) {
        if (this == OUTSIDE) {
            app.db.execute(sql);
            // Deleting starts a clock when it is noticed, which the model takes to be at once.
            assertThat(app.engine(app.db, engine -> engine.verify(true)).unrepaired())
                    .isEmpty();
        } else {
            app.tx(session -> (this == HQL && !sql.startsWith("insert")
                            ? session.createMutationQuery(hql)
                            : session.createNativeMutationQuery(sql))
                    .executeUpdate());
        }
    }

    private static String table(Class<?> type) {
        return Item.class.isAssignableFrom(type) ? "Item" : "Owner";
    }
}
