package dev.tenure.samples.benchmark;

import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import jakarta.annotation.Nullable;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.MappedSuperclass;
import java.time.LocalDate;
import org.hibernate.envers.AuditOverride;
import org.hibernate.envers.Audited;

/**
 * The two tables and two policies of Scope et al., "Harmonizing Privacy Regarding Data Retention and Purging", once for each
 * variant. Only the annotations differ.
 */
final class Entities {
    private Entities() {}

    @MappedSuperclass
    abstract static class Payment {
        @Id
        long customerId;

        String creditCard = "";
        String zipCode = "";
    }

    @MappedSuperclass
    abstract static class Shipping<P extends Payment> {
        @Id
        long orderId;

        @ManyToOne(fetch = FetchType.LAZY)
        @JoinColumn(name = "customerId")
        @Nullable
        P payment;

        @Nullable
        String shippingAddress;

        LocalDate paymentDate = LocalDate.EPOCH;
        LocalDate shippingDate = LocalDate.EPOCH;
    }

    @Entity(name = "CustomerPayment")
    static class PlainPayment extends Payment {}

    @Entity(name = "OrderShipping")
    static class PlainShipping extends Shipping<PlainPayment> {}

    @Entity(name = "CustomerPayment")
    @Audited
    @AuditOverride(forClass = Payment.class)
    static class EnversPayment extends Payment {}

    @Entity(name = "OrderShipping")
    @Audited
    @AuditOverride(forClass = Shipping.class)
    static class EnversShipping extends Shipping<EnversPayment> {}

    @Entity(name = "CustomerPayment")
    @org.hibernate.annotations.Audited
    static class AuditedPayment extends Payment {}

    @Entity(name = "OrderShipping")
    @org.hibernate.annotations.Audited
    static class AuditedShipping extends Shipping<AuditedPayment> {}

    @Entity(name = "OrderShipping")
    @RetainPolicy(
            name = "customerOrderRetain",
            from = "paymentDate",
            period = "P90D",
            include = "payment",
            exact = true)
    @PurgePolicy(name = "addressPurge", attributes = "shippingAddress", from = "shippingDate", after = "P90D")
    static class RecordKeyShipping extends Shipping<PlainPayment> {}

    @Entity(name = "OrderShipping")
    @RetainPolicy(
            name = "customerOrderRetain",
            from = "paymentDate",
            period = "P90D",
            include = "payment",
            exact = true)
    @PurgePolicy(
            name = "addressPurge",
            attributes = "shippingAddress",
            from = "shippingDate",
            after = "P90D",
            keys = KeyScope.DAY)
    static class DayKeyShipping extends Shipping<PlainPayment> {}
}
