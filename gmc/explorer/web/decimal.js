// Decimal arithmetic on BigInt, digit for digit that of Python's decimal module.
// Exact fractions would not do: the engine cuts a quotient off, and a half must round as it does.

/** @type {bigint[]} */
const POWERS = [];

/** @param {number} power */
function tenTo(power) {
  return (POWERS[power] ??= 10n ** BigInt(power));
}

/** @param {bigint} whole */
function magnitude(whole) {
  return whole < 0n ? -whole : whole;
}

/** @param {bigint} whole */
function digitsIn(whole) {
  return magnitude(whole).toString().length;
}

/** @typedef {"half-up" | "half-even" | "floor"} Rounding */

/** A number, `digits` × 10^`exponent`. Its methods are exact; `cut` applies a precision. */
export class Decimal {
  /**
   * @param {bigint} digits
   * @param {number} exponent
   */
  constructor(digits, exponent = 0) {
    this.digits = digits;
    this.exponent = digits === 0n ? 0 : exponent;
  }

  /** @param {string} text As Python writes one: -12.5 or 1E+3. */
  static of(text) {
    const [number, power = "0"] = text.toLowerCase().split("e");
    const [whole, fraction = ""] = number.split(".");
    return new Decimal(BigInt(whole + fraction), Number(power) - fraction.length);
  }

  get sign() {
    return this.digits > 0n ? 1 : this.digits < 0n ? -1 : 0;
  }

  /** The power of ten of the first digit. */
  get order() {
    return digitsIn(this.digits) + this.exponent - 1;
  }

  negated() {
    return new Decimal(-this.digits, this.exponent);
  }

  abs() {
    return new Decimal(magnitude(this.digits), this.exponent);
  }

  /** @param {number} places To move the point to the right by. */
  shifted(places) {
    return new Decimal(this.digits, this.exponent + places);
  }

  /** @param {Decimal} other */
  plus(other) {
    if (other.digits === 0n) return this;
    const gap = this.exponent - other.exponent;
    return gap >= 0
      ? new Decimal(this.digits * tenTo(gap) + other.digits, other.exponent)
      : new Decimal(this.digits + other.digits * tenTo(-gap), this.exponent);
  }

  /** @param {Decimal} other */
  minus(other) {
    return this.plus(other.negated());
  }

  /** @param {Decimal} other */
  times(other) {
    return new Decimal(this.digits * other.digits, this.exponent + other.exponent);
  }

  /**
   * @param {Decimal} divisor Not zero.
   * @param {number} precision
   */
  over(divisor, precision) {
    const shift = Math.max(0, precision + 1 + digitsIn(divisor.digits) - digitsIn(this.digits));
    const scaled = this.digits * tenTo(shift);
    // One more digit for any remainder, so that a little over a half is not taken for a half.
    const rest = scaled % divisor.digits === 0n ? 0n : BigInt(this.sign * divisor.sign);
    const exponent = this.exponent - divisor.exponent - shift - 1;
    return new Decimal((scaled / divisor.digits) * 10n + rest, exponent).cut(precision);
  }

  /** @param {Decimal} other */
  compare(other) {
    return this === other ? 0 : this.minus(other).sign;
  }

  /** @param {number} precision The most significant digits to keep. */
  cut(precision) {
    if (magnitude(this.digits) < tenTo(precision)) return this;
    return this.rounded(precision - digitsIn(this.digits) - this.exponent, "half-even");
  }

  /**
   * @param {number} places After the point.
   * @param {Rounding} rounding Half up is away from zero.
   */
  rounded(places, rounding = "half-up") {
    if (this.exponent >= -places) return this;
    const unit = tenTo(-places - this.exponent);
    const kept = this.digits / unit;
    const twiceLost = 2n * magnitude(this.digits % unit);
    const halfGoesOut = rounding === "half-up" || kept % 2n !== 0n;
    const goesOut =
      rounding === "floor"
        ? this.sign < 0 && twiceLost > 0n
        : twiceLost > unit || (twiceLost === unit && halfGoesOut);
    return new Decimal(goesOut ? kept + BigInt(this.sign) : kept, -places);
  }

  /** Every digit, with no exponent and no trailing zero. */
  toString() {
    if (this.exponent >= 0) return (this.digits * tenTo(this.exponent)).toString();
    const text = magnitude(this.digits)
      .toString()
      .padStart(1 - this.exponent, "0");
    const fraction = text.slice(this.exponent).replace(/0+$/, "");
    return `${this.sign < 0 ? "-" : ""}${text.slice(0, this.exponent)}${fraction && "."}${fraction}`;
  }
}

export const ZERO = new Decimal(0n);
export const ONE = new Decimal(1n);
