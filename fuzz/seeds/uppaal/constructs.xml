<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE nta [<!ENTITY e "1">]>
<nta><declaration>const int N = 2 * (3 - 1) % 5, D[2] = {1, 2}; typedef int[0,3] t; t v; /* c */
chan a, c[N]; urgent chan u; clock x; void f() { v++; }</declaration>
<template><name>T</name><parameter/><declaration>clock y[2];</declaration>
<location id="0"><name>p</name><label kind="invariant">x &lt;= N</label></location>
<location id="1"><committed/></location><init ref="0"/>
<transition><source ref="0"/><target ref="1"/><label kind="guard">not (x > D[1]) and (false or y[0] - x >= -1)</label>
<label kind="synchronisation">c[1]!</label><label kind="assignment">x := y[1] = 0</label></transition>
<transition><source ref="1"/><target ref="0"/><label kind="guard"><![CDATA[x < 1 && true]]></label>
<label kind="synchronisation">c[1]?</label></transition>
</template><system>system T;</system></nta>
