// One step of a trace in words: the graph between a node and the labeled nodes below it.
// `gmc explain` has the same wording, but here an edit may have changed which branch is taken.

import { DOLLARS, SHARE, shown } from "./format.js";
import { fieldAt, operandsOf, operationOf, study } from "./study.js";

/** @typedef {import("./study.js").Measure} Measure */
/** @typedef {[text: string, binding: number]} Phrase */

// How tightly a phrase holds together. A looser one inside it needs parentheses.
const [WORDS, SUM, PRODUCT, POWER, TERM] = [0, 1, 2, 3, 4];
/** @type {Record<string, [sign: string, binding: number]>} */
const SIGNS = {
  subtract: ["−", SUM],
  multiply: ["×", PRODUCT],
  divide: ["÷", PRODUCT],
  ratio: ["÷", PRODUCT],
  power: ["^", POWER],
  less: ["<", WORDS],
  at_most: ["≤", WORDS],
  equal: ["=", WORDS],
};
const COMPARISONS = ["less", "at_most", "equal"];
const MONEY = ["dollars", "budget", "rate", "price"];
const NUMBER = { unit: "number", per: "" };
const MOST_IN_LINE = 4;
const DEEPEST = 5;

/** Reads the graph as it stands with these values. */
export class Working {
  /** @param {import("./evaluate.js").Values} values */
  constructor(values) {
    this.values = values;
    /** @type {Set<number>} */
    this.terms = new Set();
    /** @type {Map<number, Measure | undefined>} */
    this.measures = new Map();
  }

  /** @param {number} node */
  isTrue(node) {
    return Boolean(this.values[node]?.sign);
  }

  /**
   * Whether a choice rests on results. One that rests on a setting or a blank goes unsaid.
   * @param {number} node
   */
  isDecided(node) {
    if (operationOf(node) !== "choose") return false;
    const [condition] = operandsOf(node);
    if (condition in study.labelled) return this.measureOf(condition)?.unit === "flag";
    const isSetting = operandsOf(condition).some((x) => fieldAt(x)?.unit === "choice");
    return [...COMPARISONS, "min", "max"].includes(operationOf(condition)) && !isSetting;
  }

  /**
   * The operand that a node only passes on: by a choice, unrounded, alone or put into dollars.
   * @param {number} node
   */
  passedOn(node) {
    const [operation, [first, second, third]] = [operationOf(node), operandsOf(node)];
    if (node in study.wordings || this.isDecided(node)) return undefined;
    if (operation === "choose") return this.isTrue(first) ? second : third;
    if (operation === "sum" && this.counted(node).length === 1) return this.counted(node)[0];
    if (operation === "round" || operation === "floor") {
      const isCustomary = operationOf(second) === "leaf" && !fieldAt(second);
      const [exact, rounded] = [this.values[first], this.values[node]];
      const isIdle = isCustomary && rounded && exact?.compare(rounded) === 0;
      return isIdle || !this.isTrue(second) ? first : undefined;
    }
    return operation === "multiply" && fieldAt(second)?.key === "units" ? first : undefined;
  }

  /**
   * The first node with something to say for itself.
   * @param {number} node
   * @returns {number}
   */
  settled(node) {
    const inner = node in study.labelled ? undefined : this.passedOn(node);
    return inner === undefined ? node : this.settled(inner);
  }

  /**
   * @param {number} node
   * @returns {string}
   */
  labelOf(node) {
    const own = study.labels[study.labelled[node]] ?? fieldAt(node);
    if (own) return own.label;
    const [operation, [first]] = [operationOf(node), operandsOf(node).map((x) => this.settled(x))];
    if (operation === "linked") return this.labelOf(first);
    if (operation !== "round" && operation !== "floor") return operation === "sum" ? "Sum" : "Step";
    const isNamed = first in study.labelled || fieldAt(first);
    return isNamed ? `${this.labelOf(first).replace(/, unrounded$/, "")}, rounded` : "Rounded";
  }

  /**
   * That of its label, or else what its operands imply. A constant has none.
   * @param {number} node
   * @returns {Measure | undefined}
   */
  measureOf(node) {
    const own = study.labels[study.labelled[node]] ?? fieldAt(node);
    if (!own && !this.measures.has(node)) this.measures.set(node, this.implied(node));
    return own ?? this.measures.get(node);
  }

  /** @param {number} node */
  implied(node) {
    const [operation, operands] = [operationOf(node), operandsOf(node)];
    if (COMPARISONS.includes(operation)) return { unit: "flag", per: "" };
    if (operation === "choose") return this.measureOf(operands[this.isTrue(operands[0]) ? 1 : 2]);
    const measures = operands.map((operand) => this.measureOf(operand));
    const [a, b] = measures;
    if (operation === "round" || operation === "floor") return a;
    if (SIGNS[operation]?.[1] !== PRODUCT) return measures.find(Boolean);
    if (!a || !b) return operation === "multiply" ? (a ?? b) : a;
    if (operation !== "multiply") {
      if (a.unit === "dollars" && b.unit === "volume") return { unit: "rate", per: b.per };
      return a.unit === b.unit && a.unit !== "number" ? SHARE : a;
    }
    const has = (/** @type {string[]} */ units) => units.includes(a.unit) || units.includes(b.unit);
    if (has(["volume", "count", "choice"]) && has(MONEY)) return DOLLARS;
    if (MONEY.includes(a.unit) && MONEY.includes(b.unit)) return NUMBER;
    return ["share", "flag", "number"].includes(a.unit) ? b : a;
  }

  /**
   * A step's arithmetic, and the nodes in it that have steps of their own.
   * @param {number} node
   */
  of(node) {
    this.terms = new Set();
    const label = study.labels[study.labelled[node]]?.label;
    const [text] = this.opened(node, this.measureOf(node), 0, label);
    return { text, terms: [...this.terms] };
  }

  /**
   * @param {number} node
   * @param {Measure | undefined} around
   */
  valueOf(node, around) {
    const measure = this.measureOf(node) ?? around ?? NUMBER;
    const text = shown(this.values[node], measure, true);
    return measure.unit === "volume" ? `${text} ${measure.per}`.trimEnd() : text;
  }

  /**
   * @param {number} operand
   * @param {Measure | undefined} around The measure to give a constant.
   * @param {number} depth
   * @param {number} binding
   */
  term(operand, around, depth, binding = WORDS) {
    const node = this.settled(operand);
    const operation = operationOf(node);
    const isStep =
      node in study.labelled ||
      node in study.wordings ||
      fieldAt(node) ||
      this.isDecided(node) ||
      ["linked", "round", "floor"].includes(operation) ||
      (operation !== "leaf" && (depth > DEEPEST || this.counted(node).length > MOST_IN_LINE));
    if (isStep) this.terms.add(node);
    const [text, own] =
      isStep || operation === "leaf"
        ? [this.valueOf(node, around), TERM]
        : this.opened(node, this.measureOf(node) ?? around, depth + 1);
    return own < binding || (text.startsWith("−") && binding > SUM) ? `(${text})` : text;
  }

  /**
   * A node's operands, but for the zeros of a sum.
   * @param {number} node
   */
  counted(node) {
    return operandsOf(node).filter((x) => operationOf(node) !== "sum" || this.isTrue(x));
  }

  /**
   * @param {number} node
   * @param {Measure | undefined} measure
   * @param {number} depth
   * @param {string} [label] That of the step, which is not to be repeated below it.
   * @returns {Phrase}
   */
  opened(node, measure, depth, label) {
    const [operation, operands] = [operationOf(node), operandsOf(node)];
    /** @type {(operand: number, binding?: number) => string} */
    const term = (operand, binding) => this.term(operand, measure, depth, binding);
    const passed = this.passedOn(node);
    if (passed !== undefined) {
      const inner = this.settled(passed);
      const isOwn = !(inner in study.labelled) || this.labelOf(inner) === label;
      if (!isOwn || operationOf(inner) === "leaf") return [term(inner), TERM];
      return this.opened(inner, measure, depth, label);
    }
    if (node in study.wordings) return [this.worded(node, measure, depth), WORDS];
    const [a, b] = operands;
    switch (operation) {
      case "leaf":
        return ["", TERM];
      case "linked":
        return [`${term(a)}, from ${study.links[node]}`, WORDS];
      case "choose": {
        const taken = term(operands[this.isTrue(a) ? 1 : 2], SUM);
        const why = this.term(a, undefined, depth);
        if (a in study.labelled) return [`${taken}, since “${this.labelOf(a)}” is ${why}`, WORDS];
        return [`${taken}, since ${this.isTrue(a) ? why : `not (${why})`}`, WORDS];
      }
      case "sum":
        return this.summed(node, measure, depth);
      case "round":
      case "floor": {
        const [exact, inner] = [term(a, SUM), this.settled(a)];
        const result = shown(this.values[a], measure ?? NUMBER, true);
        const how = operation === "round" ? "rounded half up" : "rounded down";
        const worked = this.terms.has(inner) ? exact : `${exact} = ${result}`;
        return [`${worked}, ${how} to ${this.valueOf(b, measure)}`, WORDS];
      }
      case "min":
      case "max": {
        const isLeast = operation === "min";
        const [from, negated] = operationOf(b) === "subtract" ? operandsOf(b) : [];
        if (!isLeast && negated === a && study.nodes[from] === "0") return [`|${term(a)}|`, TERM];
        const each = operands.map((operand) => term(operand, measure?.unit === "flag" ? 0 : SUM));
        if (measure?.unit === "flag") return [each.join(isLeast ? " and " : " or "), WORDS];
        return [`the ${isLeast ? "least" : "greatest"} of ${each.join(" and ")}`, WORDS];
      }
      case "rank":
        return [`its rank among ${operands.map((x) => term(x, SUM)).join(", ")}`, WORDS];
    }
    const [sign, binding] = SIGNS[operation];
    const like = binding === WORDS ? (this.measureOf(a) ?? this.measureOf(b)) : undefined;
    if (operation === "equal" && like?.unit === "flag" && study.nodes[b] === "0") {
      return [`not ${this.term(a, like, depth, SUM)}`, WORDS];
    }
    const around = binding === SUM ? measure : like;
    const left = this.term(a, around, depth, Math.max(SUM, binding + Number(binding === POWER)));
    const right = this.term(b, around, depth, binding + Number(operation !== "multiply"));
    return [`${left} ${sign} ${right}`, binding];
  }

  /**
   * @param {number} node
   * @param {Measure | undefined} measure
   * @param {number} depth
   * @returns {Phrase}
   */
  summed(node, measure, depth) {
    const terms = this.counted(node);
    if (terms.length > MOST_IN_LINE) {
      for (const term of terms) this.terms.add(this.settled(term));
      return [`the sum of these ${terms.length}`, WORDS];
    }
    if (!terms.length) return [depth ? this.valueOf(node, measure) : "every term is zero", TERM];
    const each = terms.map((term) => this.term(term, measure, depth, SUM));
    return [each.join(" + ").replaceAll("+ −", "− "), SUM];
  }

  /**
   * @param {number} node
   * @param {Measure | undefined} measure
   * @param {number} depth
   */
  worded(node, measure, depth) {
    const [text, terms] = study.wordings[node];
    const between = text.split("{}");
    const said = terms.map((term, at) => {
      if (between[at].endsWith("rounded to ")) return this.valueOf(term, measure);
      return this.term(term, measure, depth, at ? PRODUCT : SUM);
    });
    return between.map((words, at) => words.replace(" / ", " ÷ ") + (said[at] ?? "")).join("");
  }
}
