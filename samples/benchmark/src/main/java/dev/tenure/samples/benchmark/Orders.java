package dev.tenure.samples.benchmark;

import java.util.List;
import java.util.Objects;
import org.hibernate.Session;

/** Short rows with assigned ids: an order and its payment, as {@link Entities} has them. */
final class Orders implements Model {
    @Override
    public List<Variant> variants() {
        return List.of(Variant.values());
    }

    @Override
    public List<Class<?>> classes(Variant variant) {
        return List.of(variant.shippingClass(), variant.paymentClass());
    }

    @Override
    public void persist(Session session, Variant variant, long record) {
        Entities.Shipping<?> shipping = variant.record(record);
        session.persist(Objects.requireNonNull(shipping.payment));
        session.persist(shipping);
    }

    @Override
    public long id(long record) {
        return record;
    }

    @Override
    public void change(Object root, String text) {
        ((Entities.Shipping<?>) root).shippingAddress = text;
    }

    @Override
    public List<String> tables() {
        return List.of("OrderShipping", "CustomerPayment");
    }

    @Override
    public int rowsInserted() {
        return 2;
    }

    @Override
    public int rowsDeleted() {
        return 1;
    }
}
