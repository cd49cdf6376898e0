<nta><template><name>T</name><location id="l"/><init ref="l"/>
<transition><source ref="l"/><target ref="l"/><label kind="guard">x > 1</label><label kind="synchronisation">a!</label></transition>
<transition><source ref="l"/><target ref="l"/><label kind="guard">y > 2</label><label kind="synchronisation">a!</label></transition>
</template></nta>
