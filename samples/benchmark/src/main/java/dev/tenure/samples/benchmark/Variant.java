package dev.tenure.samples.benchmark;

import java.util.Objects;
import java.util.function.Supplier;

/** One way to run the same application. */
enum Variant {
    PLAIN("plain Hibernate", Entities.PlainPayment::new, Entities.PlainShipping::new),
    ENVERS("Envers", Entities.EnversPayment::new, Entities.EnversShipping::new),
    AUDITED("`@Audited`", Entities.AuditedPayment::new, Entities.AuditedShipping::new),
    RECORD_KEYS("Tenure", Entities.PlainPayment::new, Entities.RecordKeyShipping::new),
    DAY_KEYS("Tenure, day keys", Entities.PlainPayment::new, Entities.DayKeyShipping::new);

    /** Makes the entities of a variant. */
    @SuppressWarnings("ImmutableEnumChecker") // Constructor references hold no state.
    private final Supplier<Entities.Payment> payments;

    @SuppressWarnings("ImmutableEnumChecker")
    private final Supplier<Entities.Shipping<?>> shippings;

    private final String label;

    <P extends Entities.Payment> Variant(String label, Supplier<P> payments, Supplier<Entities.Shipping<P>> shippings) {
        this.label = label;
        this.payments = payments::get;
        this.shippings = () -> {
            Entities.Shipping<P> shipping = shippings.get();
            shipping.payment = payments.get();
            return shipping;
        };
    }

    boolean isTenure() {
        return this == RECORD_KEYS || this == DAY_KEYS;
    }

    Class<?> paymentClass() {
        return payments.get().getClass();
    }

    Class<?> shippingClass() {
        return shippings.get().getClass();
    }

    /** As in the paper, a quarter of the records each is retained, due, both and neither. */
    Entities.Shipping<?> record(long id) {
        Entities.Shipping<?> shipping = shippings.get();
        Entities.Payment payment = Objects.requireNonNull(shipping.payment);
        payment.customerId = id;
        payment.creditCard = Long.toString(4_000_000_000_000_000L + id * 7_919_000_003L % 999_999_999_999_999L);
        payment.zipCode = Long.toString(10_000 + id * 31 % 89_999);
        shipping.orderId = id;
        shipping.shippingAddress = address(id);
        shipping.paymentDate = Site.TODAY.minusDays(id / 4 % 85 + (isRetained(id) ? 0 : 91));
        shipping.shippingDate = Site.TODAY.minusDays(id / 4 % 83 + (id % 4 < 2 ? 0 : 91));
        return shipping;
    }

    static boolean isRetained(long id) {
        return id % 2 == 0;
    }

    static String address(long seed) {
        return (100 + seed * 13 % 9900) + " South Wabash Avenue, Unit " + seed % 1000 + ", Chicago";
    }

    @Override
    public String toString() {
        return label;
    }
}
